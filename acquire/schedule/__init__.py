"""When each step is done: the working hours, the work that runs ahead, and the plan that follows from both."""
