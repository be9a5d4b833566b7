format: 1
title: PASS or FAIL for a customer's PM/AM noise measurement system (NIST SP 250-90 §1)
extends: noise-standard
procedure: noise-customer
