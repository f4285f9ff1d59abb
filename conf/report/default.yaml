enabled: true  # write report.html
