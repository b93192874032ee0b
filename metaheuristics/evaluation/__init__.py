"""`metaheuristics.Evaluator`: compiled decoders and costs for heuristics that users write."""
