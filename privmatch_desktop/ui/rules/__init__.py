"""The Rules view: a form over the object that a rules file holds."""
