from cosetshape_cli.main import main

main()
