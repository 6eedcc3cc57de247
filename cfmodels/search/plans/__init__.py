"""The search over whole plans: cells, places, tasks and purchases, under any terms and limits."""
