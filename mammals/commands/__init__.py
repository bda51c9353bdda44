"""The subcommands of `mammals`. Each imports what is heavy only when it runs."""
