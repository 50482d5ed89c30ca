"""`python -m pensionbook`."""

from pensionbook.cli import main

if __name__ == "__main__":
    main()
