"""The compiled checker of proofs. `validation/check_proof.py` is its plain twin."""
