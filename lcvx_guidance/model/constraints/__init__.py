"""Path constraints, one kind a file. docs/constraints.md says how to add one."""
