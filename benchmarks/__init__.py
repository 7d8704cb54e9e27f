"""Speed, memory and quality targets, each measured side by side in one run."""
