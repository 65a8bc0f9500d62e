@echo off
rem This is `make test` for Windows, less the linters. It installs the tools into .venv, and passes its arguments to pytest.
cd /d "%~dp0"
if not exist .venv\Scripts\python.exe python -m venv .venv
if errorlevel 1 exit /b 1
.venv\Scripts\python -m pip install --quiet --constraint constraints.txt --editable ".[dev,liblinear]"
if errorlevel 1 .venv\Scripts\python -m pip install --quiet --editable ".[dev]"
if errorlevel 1 exit /b 1
.venv\Scripts\python -m pytest --numprocesses auto --dist loadgroup %*
