"""OpenQuake's jobs, read into the keys of a scenario."""

from lossengine.interop.openquake.job.settings import read_job

__all__ = ["read_job"]
