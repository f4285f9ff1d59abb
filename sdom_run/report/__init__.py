"""Run and sweep folders become HTML. It reads only what they saved."""
