from gdpbench.cli import main

main()
