"""Studies of a scenario that need no simulator: its plan, an order's score, its loops, its ROC."""

from cav_tap_scheduler.planning.plans import Plan, plan_schedule, problem_of, score_schedule

__all__ = ["Plan", "plan_schedule", "problem_of", "score_schedule"]
