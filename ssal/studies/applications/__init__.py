"""The paper's applications beyond portfolios and synthetic spikes."""
