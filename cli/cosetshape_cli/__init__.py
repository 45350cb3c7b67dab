"""The `cosetshape` command. Each command imports the model late, so that --help is instant."""
