"""What a class keeps beside its attempts: accounts, courses, proficiency tests and signed competences."""
