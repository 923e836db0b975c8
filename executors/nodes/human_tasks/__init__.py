"""What a run asks of people: tasks, their forms, and the Approval and Form nodes."""
