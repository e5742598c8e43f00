# The filter, the references, and the limits that the application adds to the paper's.
include: [filter.yaml, references.yaml, application.yaml]
