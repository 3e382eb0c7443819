"""The certificate for the customer: one model, written as PDF, as a spreadsheet or as XML."""
