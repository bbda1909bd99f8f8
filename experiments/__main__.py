"""`python -m experiments` is `epitwin`."""

from experiments.cli import program

if __name__ == "__main__":
    program()
