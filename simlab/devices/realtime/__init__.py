"""What oscilloscopes that sweep in real time share, whatever their dialect."""
