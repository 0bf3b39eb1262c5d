"""par and tim files as tempo2 reads them.

Where PINT's and tempo's files differ from tempo2's, each module says so, and `Par.tempo2` tells
which kind a pulsar's files are.
"""
