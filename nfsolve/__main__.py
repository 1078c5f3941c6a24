from nfsolve.cli.main import run

run()
