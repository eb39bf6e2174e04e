from novare_cli.main import main

main()
