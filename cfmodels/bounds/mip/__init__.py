"""Mixed-integer programs on HiGHS, for copies and for staffing."""
