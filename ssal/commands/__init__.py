"""The subcommands of `ssal`. Each has `add_arguments(parser)` and `run(args)`."""
