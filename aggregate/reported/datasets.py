"""Public data sets: finding them by name, and fetching them with their checksum."""

import os
import stat
import tempfile
from contextlib import suppress
from pathlib import Path

from scenario import InputError
from scenario.input_files.datasets import Dataset, catalogue, is_bare_name
from scenario.table_reader import names
from scenario.table_reader.packing import expanded

_TIMEOUT_SECONDS = 20


def find_dataset(name: str) -> Dataset:
    found = names.matches(name, catalogue())
    if not found:
        raise InputError(f"There is no data set {name!r}. {names.offer(name, catalogue())}")
    return catalogue()[found[0]]


def dataset_at(path: Path) -> Dataset | None:
    """The data set that is kept at this path, if any."""
    namesakes = (dataset for dataset in catalogue().values() if dataset.file == path.name)
    return next((found for found in namesakes if found.path.resolve() == path.resolve()), None)


def locate(source: str | os.PathLike[str]) -> Path:
    """The file that a path or a data set's name stands for. Nothing is downloaded."""
    text = os.fspath(source)
    if "://" in text:
        raise InputError(f"{text} is an address. Download the file, and give its path.")
    path = expanded(text)
    if os.path.isfile(path) or not is_bare_name(path):  # noqa: PTH113
        return path
    if not names.matches(text, catalogue()):
        raise InputError(
            f"{text} is neither a file nor a data set. {names.offer(text, catalogue())}"
        )
    dataset = find_dataset(text)
    dataset.check_fetched()
    return dataset.path


def fetch_dataset(name: str) -> Path:
    """Download a data set, unless it is here already, and check it against its checksum.

    It is kept in the folder that the environment variable `EPITWIN_DATA` names, or else in the
    user's cache. From then on `read_reported` knows it by name.

    Examples
    --------
    >>> fetch_dataset("boarding_school").name
    'boarding_school.csv'
    """
    dataset = find_dataset(name)
    if dataset.url is None:
        return dataset.path
    import pooch
    import requests

    path = dataset.path
    logger = pooch.get_logger()
    was_disabled = logger.disabled
    logger.disabled = True  # pooch would print its own account of the download.
    try:
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            download = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)
            pooch.retrieve(dataset.url, dataset.sha256, path.name, path.parent, downloader=download)
            _share(path)
            return path
        intact = pooch.file_hash(str(path)) == dataset.sha256
    except requests.RequestException as error:
        response = error.response
        cause = "no connection" if response is None else f"HTTP status {response.status_code}"
        raise InputError(f"{name} could not be downloaded ({cause}). {dataset.by_hand}") from None
    except ValueError:
        raise InputError(
            f"What {dataset.url} sent does not match the checksum of {name}, and was thrown away. "
            f"Try again later, or put a true copy at {path}."
        ) from None
    except OSError as error:
        raise InputError(
            f"{path} can't be written or read ({error.strerror or error}). Set EPITWIN_DATA to "
            "another folder."
        ) from None
    finally:
        logger.disabled = was_disabled
    if not intact:
        # It may be the user's own file, so it is never replaced unasked.
        raise InputError(
            f"{path} does not match the checksum of {name}. Move it away, and try again."
        )
    return path


def _share(path: Path) -> None:
    """Give a download the mode of any new file. It began as a temporary one, which is private."""
    # Python can read the umask only by changing it, for all threads. A new file shows its effect.
    with suppress(OSError), tempfile.TemporaryDirectory(dir=path.parent) as folder:
        probe = Path(folder, "probe")
        probe.touch()
        path.chmod(stat.S_IMODE(probe.stat().st_mode))
