// Under scripts/sanitize.sh, the compilers and servers that a test starts must not inherit this.
delete process.env.LD_PRELOAD;
