"""Files of arrays and tables: NumPy, MATLAB, HDF5, TDMS, SPICE and Excel."""
