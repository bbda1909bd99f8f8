"""A few weighted values with the same first moments as many."""

import numpy as np


def gauss_rule(x: np.ndarray, shares: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """After Golub and Welsch: the nodes are the eigenvalues of x among orthonormal polynomials."""
    mean = shares @ x
    standardised = (x - mean) / np.sqrt(shares @ (x - mean) ** 2)
    powers = np.sqrt(shares)[:, None] * np.vander(standardised, count, increasing=True)
    orthonormal, _ = np.linalg.qr(powers)
    nodes, vectors = np.linalg.eigh(orthonormal.T @ (x[:, None] * orthonormal))
    return nodes, vectors[0] ** 2
