"""The three kinds of page: for one result, for a sweep and for a simulation."""

from smtcheck.present.report.result import result_page
from smtcheck.present.report.simulation import simulation_page
from smtcheck.present.report.sweep import sweep_page

__all__ = ["result_page", "simulation_page", "sweep_page"]
