"""The parts of the `tranchery` command. Heavy imports wait for their command."""
