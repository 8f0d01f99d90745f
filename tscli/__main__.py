from tscli.cli.app import main

main()
