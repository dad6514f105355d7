"""Adds the budget planner to each campaign's tabs."""

from crowdrank.console import pages
from simulator.plugin import views

pages.add(pages.Page("planner", "planner/", views.page, "Budget planner", 30))
