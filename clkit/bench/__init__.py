"""The paper's experiments: §5.3 on wide data, and §5.4 on the seven tall scenarios."""
