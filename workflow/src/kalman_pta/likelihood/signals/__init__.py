"""The models of a source. `registry` lists them, and `interface` says what each must do."""
