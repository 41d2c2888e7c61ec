"""`python -m patrold` is the `patrold` command."""

from patrold.cli import main

main()
