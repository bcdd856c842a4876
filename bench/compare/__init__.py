"""batchopt beside its peers. bench/run installs them and starts this."""
