"""Run the command line as `python -m exactree`."""

from exactree.cli.main import main

if __name__ == "__main__":
    main()
