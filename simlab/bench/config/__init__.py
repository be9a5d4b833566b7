"""Reading scenarios, data sheets and lab files."""
