"""Gantt charts of validated schedules. matplotlib is loaded only when one is drawn."""

from hybrid.gantt.saving import gantt_figure, save_gantt

__all__ = ["gantt_figure", "save_gantt"]
