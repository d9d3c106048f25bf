from provider.cli import run

run()
