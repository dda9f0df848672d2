"""Where long work runs: in local processes, or on a Dask or Ray cluster, all through joblib."""

from collections.abc import Callable, Generator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any, TypeVar

from edgehar.errors import InputError, MissingExtraError

_Result = TypeVar("_Result")
_CONNECT_TIMEOUT_S = 10


@dataclass(frozen=True)
class Workers:
    jobs: int | None = None
    """How many calls run at once. The default is one to a core."""
    cluster: str | None = None
    """`ray://HOST:PORT` for Ray. Any other address, such as `tcp://HOST:8786`, is Dask's."""

    def __post_init__(self) -> None:
        if self.jobs is not None and self.jobs < 1:
            raise InputError(f"--jobs must be at least 1, not {self.jobs}.")
        module, package = ("ray", "ray[client]") if self._is_ray else ("distributed", "distributed")
        if self.cluster and find_spec(module) is None:
            raise MissingExtraError(
                f'This cluster needs {module}. Run pip install "{package}", in the version that '
                "the cluster runs."
            )

    def map(
        self,
        function: Callable[..., _Result],
        calls: Sequence[tuple[Any, ...]],
        in_order: bool = False,
    ) -> Generator[_Result, None, None]:
        """Yield each call's result as it ends, or else in the order of the calls."""
        import joblib

        if not calls:
            return
        delayed = [joblib.delayed(function)(*arguments) for arguments in calls]
        if self.cluster:
            backend, jobs = "ray" if self._is_ray else "dask", self.jobs or -1
        else:
            backend, jobs = "loky", min(self.jobs or joblib.cpu_count(), len(calls))
        with self._connection(), joblib.parallel_config(backend, n_jobs=jobs):
            if not self._is_ray:
                kind = "generator" if in_order else "generator_unordered"
                yield from joblib.Parallel(return_as=kind, batch_size=1)(delayed)
                return
            # Ray's back end returns all results at once, so they are asked for a round at a time.
            at_once = joblib.effective_n_jobs(jobs)
            for at in range(0, len(delayed), at_once):
                yield from joblib.Parallel(batch_size=1)(delayed[at : at + at_once])

    @property
    def _is_ray(self) -> bool:
        return (self.cluster or "").startswith("ray://")

    def _connection(self) -> Any:
        if not self.cluster:
            return nullcontext()
        try:
            if self._is_ray:
                import ray
                from ray.util.joblib import register_ray

                register_ray()
                return ray.init(self.cluster)
            from distributed import Client

            return Client(self.cluster, timeout=_CONNECT_TIMEOUT_S)
        except (OSError, ValueError) as error:
            raise InputError(
                f"Cannot reach the cluster at {self.cluster}: {error}. Check the address, or "
                "leave --cluster out to run here."
            ) from error
