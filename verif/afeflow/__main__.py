from afeflow._cli.main import main

main()
