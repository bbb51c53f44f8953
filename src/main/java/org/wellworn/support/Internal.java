package org.wellworn.support;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Target;

/** Marks a package that is no part of the library, and may change in any release. */
@Documented
@Target(ElementType.PACKAGE)
public @interface Internal {}
