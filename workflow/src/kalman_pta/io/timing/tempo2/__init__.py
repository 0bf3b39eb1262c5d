"""par and tim files as tempo2 reads them, turned into what means the same to PINT.

tempo2's source is the specification. Where PINT's and tempo's files differ from it, each module
says so, and `Par.tempo2` tells which kind a pulsar's files are.
"""
