from provider.cli import main

main(prog_name="fondsfeed")
