from relang.cli import main

main()
