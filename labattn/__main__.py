from labattn.cli.main import main

main()
