"""The relaxed optimal control problem: transcription, solution, proof and schedule."""
