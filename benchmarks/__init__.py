"""Every measured figure in the README and docs. `make figures` regenerates them all."""
