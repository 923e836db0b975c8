"""Routes in the shapes of the Fleans BPMN engine, for clients that were written for it."""
