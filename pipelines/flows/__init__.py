"""The steps as Prefect flows. Nothing else imports Prefect."""
