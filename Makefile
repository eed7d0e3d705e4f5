PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin

.PHONY: install demo test lint

install: .venv/installed
	@$(BIN)/python -c 'import weasyprint' >/dev/null 2>&1 || .ci/system-packages pdf

.venv/installed: requirements.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Meterbook needs Python 3.11 or later: try make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --requirement requirements.txt
	@touch $@

demo: install
	$(BIN)/python manage.py demo
	@echo "Meterbook is at http://127.0.0.1:$(PORT)/ (Ctrl-C stops it)."
	@METERBOOK_OPERATOR_URL=http://127.0.0.1:$(PORT) $(BIN)/gunicorn config.wsgi \
		--bind 127.0.0.1:$(PORT) --threads 8 --preload --log-level warning

test: install
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 -ra

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy .
	$(BIN)/lint-imports
	$(BIN)/python manage.py makemigrations --check --dry-run
