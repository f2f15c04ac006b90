"""From a file or an example to a problem ready to solve, for the commands and the interface alike."""

from clkit.models.loading.loaded import Study
from clkit.models.loading.opening import Origin, from_dataset, open_study

__all__ = ["Origin", "Study", "from_dataset", "open_study"]
