from alces.analysis.cli.main import main

main()
