"""`python -m epitwin` is the command `epitwin`."""

from experiments.cli import program

if __name__ == "__main__":
    program()
