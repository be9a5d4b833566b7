"""The parts from which systems that measure PM and AM noise are built."""
