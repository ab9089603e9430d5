from alces.cli.main import main

main()
