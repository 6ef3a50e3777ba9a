"""What a solve returns: a transfer that can be saved and exported."""

from pathlib import Path

from lowthrust_oc.results.printout import headline, result_rows
from lowthrust_oc.results.storage.folder import read_folder, save
from lowthrust_oc.results.table import html_table, text_table
from lowthrust_oc.results.transfer import Transfer
from lowthrust_oc.runtime.files import StrPath


class Solution(Transfer):
    """A transfer: its problem, the plan to fly, its time histories and its verification.

    `slopes` is the objective's change per unit of each limited cost, by that cost's label.
    `optimality` says how well Pontryagin's conditions hold. `alternatives` are the other local
    optima that were found, best first. `cut_short` says that the time budget ended the search, so
    that a longer one might find a better transfer.

    `costates` and `switching_function` are at the history's samples. A costate is the objective's
    change per unit of that state. The switching function is what a day of burning would take off
    the objective. `stages` are the trajectories that led to this one.
    """

    def save(self, folder: StrPath) -> Path:
        """Write summary.json, the plan and solution.npz, and return the folder that has them.

        A failed transfer never replaces a solved one: it then goes in `folder`/failed.
        """
        return save(self, folder)

    def export(
        self,
        path: StrPath,
        format: str | None = None,
        *,
        epoch: object = None,
        name: str | None = None,
        object_id: str | None = None,
        ccsds_version: str | None = None,
    ) -> Path:
        """Write the transfer for other software, and return the file.

        Args:
            path: A folder, or a file with a suffix.
            format: "oem", "opm" or "aem" (CCSDS), "stk", "spk", "burns", "steering" or "csv" (the
                histories). By default the file's name implies it, and a folder gets "oem".
            epoch: The date of departure, for a problem that has none.
            name: A CCSDS message's OBJECT_NAME; by default the problem's name.
            object_id: Its OBJECT_ID, such as "2030-001A"; or an SPK's NAIF number, by default -999.
            ccsds_version: Of an OEM or an AEM: "2.0", the default, or "1.0" for GMAT.
        """
        from lowthrust_oc.results.exports import export

        return export(self, path, format, epoch, name, object_id, ccsds_version)

    def __repr__(self) -> str:
        return text_table(headline(self), result_rows(self))

    def _repr_html_(self) -> str:
        return html_table(result_rows(self), headline(self))


def load(path: StrPath) -> Solution:
    """Open a saved solution, given its folder or its solution.npz."""
    return read_folder(path, Solution)
