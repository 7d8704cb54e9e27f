"""The kinds of problem. Each supplies f, its x-step and a solve on a fixed support."""
