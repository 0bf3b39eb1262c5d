"""kalman-pta pulsars"""

from argparse import Namespace

from kalman_pta.cli.values import check_new
from kalman_pta.io.text.catalogue import catalogue_pulsars, names_file, read_names
from kalman_pta.io.text.pulsar_table import write_pulsars


def run(arguments: Namespace) -> None:
    check_new(arguments.out, arguments.force)
    pulsars = catalogue_pulsars(read_names(names_file(arguments.names)), arguments.psrcat_db)
    write_pulsars(pulsars, arguments.out)
    print(f"Wrote {len(pulsars)} pulsars to {arguments.out}.")
