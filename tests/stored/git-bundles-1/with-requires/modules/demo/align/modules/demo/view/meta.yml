name: view

# Added by nfsolve, from the history of the module's repository
version: "0.0.0-b3750af"
