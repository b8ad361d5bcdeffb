# The keys of package.xml that rosdep's own list lacks. See docs/install.md.
python3-clarabel-pip:
  debian: {pip: {packages: [clarabel]}}
  ubuntu: {pip: {packages: [clarabel]}}
python3-ecos-pip:
  debian: {pip: {packages: [ecos]}}
  ubuntu: {pip: {packages: [ecos]}}
python3-osqp-pip:
  debian: {pip: {packages: [osqp]}}
  ubuntu: {pip: {packages: [osqp]}}
python3-threadpoolctl:
  debian: [python3-threadpoolctl]
  ubuntu: [python3-threadpoolctl]
