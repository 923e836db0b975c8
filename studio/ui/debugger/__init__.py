"""The debugger in the editor: the timeline, the Debug tab, breakpoints and forks."""
