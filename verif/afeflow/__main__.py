from afeflow._commands.cli.main import main

main()
