"""The public databases that cardioflow can fetch, all published by PhysioNet."""

import re
from dataclasses import dataclass
from pathlib import Path

from cardioflow.storage.cache import cache_root

BASE_URL = "https://physionet.org/files"
PUBLISHER = "PhysioNet (Goldberger et al., 2000)"


@dataclass(frozen=True)
class Database:
    """A public database: where it is published, whom to credit, and which tasks its annotations serve."""

    name: str
    title: str
    credit: str
    version: str = "1.0.0"
    # Its folder on the server, where that is not its name.
    project: str = ""
    # The name and SHA-256 of each file to fetch, for a database that publishes no checksums. Zip files are unpacked.
    pinned: tuple[tuple[str, str], ...] = ()
    # The tasks that its annotations serve, and a pattern for the records that are published without them.
    tasks: tuple[str, ...] = ("beats", "rhythm", "morphology")
    unannotated: str = ""

    def annotates(self, record: str, task: str) -> bool:
        """Whether the record, as it is published, has annotations for this task."""
        return task in self.tasks and not re.fullmatch(self.unannotated, record)

    @property
    def folder(self) -> Path:
        """Its folder in the cache, which exists only once a fetch is complete."""
        return cache_root() / "data" / self.name


DATABASES = {
    database.name: database
    for database in (
        Database("mitdb", "MIT-BIH Arrhythmia Database", "Moody and Mark, 2001"),
        Database("cudb", "CU Ventricular Tachyarrhythmia Database", "Nolle et al., 1986"),
        Database("vfdb", "MIT-BIH Malignant Ventricular Ectopy Database", "Greenwald, 1986", tasks=("rhythm",)),
        Database(
            "nstdb", "MIT-BIH Noise Stress Test Database", "Moody, Muldrow and Mark, 1984", unannotated="bw|em|ma"
        ),
        Database("qtdb", "QT Database", "Laguna et al., 1997", unannotated=r"sel([34]\d|5[0-2])"),
        Database("svdb", "MIT-BIH Supraventricular Arrhythmia Database", "Greenwald, 1990"),
        Database("afdb", "MIT-BIH Atrial Fibrillation Database", "Moody and Mark, 1983", tasks=("rhythm",)),
        Database(
            "incartdb",
            "St Petersburg INCART 12-lead Arrhythmia Database",
            "St Petersburg Institute of Cardiological Technics, 2008",
        ),
        Database("edb", "European ST-T Database", "Taddei et al., 1992"),
        Database(
            "ludb",
            "Lobachevsky University Electrocardiography Database",
            "Kalyakulina et al., 2020",
            "1.0.1",
            tasks=("beats",),
        ),
        Database("cpsc2021", "China Physiological Signal Challenge 2021", "Wang et al., 2021"),
        Database(
            "cinc2017",
            "PhysioNet/CinC Challenge 2017",
            "Clifford et al., 2017",
            project="challenge-2017",
            tasks=("rhythm",),
            pinned=(
                ("training2017.zip", "25fdbab36bb6724b66a4d2c26ff89f6b9d6ff87e6aed714d24cf5bf071cd1255"),
                ("REFERENCE-v3.csv", "ae517e474b0bc89a7517ad876b5b4dadc6c94f680d0665c04746db9432df855b"),
            ),
        ),
    )
}
