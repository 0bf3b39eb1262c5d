"""kalman-pta vet"""

from argparse import Namespace
from collections.abc import Sequence

from kalman_pta.checks import check_counts
from kalman_pta.cli.progress import compiling_noted, shown_progress
from kalman_pta.cli.reading import FLAGGED
from kalman_pta.cli.search import searched
from kalman_pta.errors import InputError
from kalman_pta.io.stored.folders import check_folder
from kalman_pta.io.stored.vettings import ALL_FILES
from kalman_pta.physics.observations import Series


def run(arguments: Namespace) -> int:
    def check_out() -> None:
        if not (path := arguments.data[0]).is_dir():
            raise InputError(f"{path}: a candidate is vetted on a folder of times of arrival.")
        check_counts(scrambles=arguments.scrambles)
        check_folder(arguments.out, arguments.force, ALL_FILES)

    def check_read(data: Sequence[Series]) -> None:
        from kalman_pta.vetting.vet import check_vetting

        check_vetting(data)

    with shown_progress() as progress:
        found = searched(arguments, progress, check_out, check_read)
        from kalman_pta.reports.vetting import write_vetting
        from kalman_pta.vetting.vet import vetted

        with compiling_noted(progress):
            vetting = vetted(found, arguments.scrambles, arguments.cores, progress)
        progress(f"writing {arguments.out}")
        write_vetting(vetting, arguments.out, force=arguments.force)
    print(vetting.verdict)
    return FLAGGED if vetting.flags else 0
