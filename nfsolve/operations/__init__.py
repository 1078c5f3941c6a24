"""The operations that `nfsolve` exports, each with its result type. The front ends only render these."""
